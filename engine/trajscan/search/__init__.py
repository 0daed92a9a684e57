"""Searches take pieces and return promising regions. They know shapes, and nothing of models."""

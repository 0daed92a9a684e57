"""The small parts that panels are made of."""

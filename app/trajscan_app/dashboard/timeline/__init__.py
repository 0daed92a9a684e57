"""The timeline under the map, for data with times."""

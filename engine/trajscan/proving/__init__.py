"""An upper bound on the score of every region, by branch and bound on all the data."""

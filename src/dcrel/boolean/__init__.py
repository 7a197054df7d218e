"""Boolean structures: the one form that trees, diagrams and graphs lower to."""

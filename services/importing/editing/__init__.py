"""A problem as tables of text in a planner's units, and edits to those tables as a changed problem."""

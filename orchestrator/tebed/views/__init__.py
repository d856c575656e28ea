"""What people see: a module for each screen, report or plot."""

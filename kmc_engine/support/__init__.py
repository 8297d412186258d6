"""What every part may use: checks of arguments, optional imports, arrays and random numbers."""

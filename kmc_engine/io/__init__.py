"""Files: writing them safely, archives, and tables as text."""

"""Following an input on the map: the panel, and the route that reads the registers at its cursor."""

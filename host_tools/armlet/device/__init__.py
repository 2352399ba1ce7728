"""A band on a cable: flashing it, recording from it, watching it and pulling its journal."""

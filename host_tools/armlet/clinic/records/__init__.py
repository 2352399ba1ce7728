"""Takes in what devices and patients send, and turns it into sets and totals."""

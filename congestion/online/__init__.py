"""Players who choose on arrival: the one-round walk and what builds on it."""

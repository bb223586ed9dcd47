"""What labs state. All input is checked here, once."""

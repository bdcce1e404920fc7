"""Tables, JSON and arrays in shapes of the user's own."""

"""Turn the engine's records into sentences, in the user's words."""

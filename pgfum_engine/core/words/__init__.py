"""The user's words, and the sentences for what the core types have to say: notes, limits and errors."""

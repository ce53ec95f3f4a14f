"""The operations that the library, the command and the dashboard share."""

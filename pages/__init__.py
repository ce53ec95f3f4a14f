"""A script per screen: widgets in, engine call, figure out."""

"""Take the role of a column where it is plain, and otherwise propose one."""

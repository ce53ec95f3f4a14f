"""The compiled search: a depth-first walk of the FE-tree on an explicit stack, which can pause.

A level of the stack is one pattern with its projected database, or projection. That has a segment per sequence, with
the f-matrix cells that lie after the pattern, latest first. It keeps only the f-items that can still be part of a
result, renumbered as symbols so that tables shrink with depth. A level also has its promising children. Each has a
chain of entries: the positions where the child ends, and its best value there.

To expand a child (`walk`), the kernel narrows the parent's projection (`projection`), and cuts it into spans in which
the best value of the prefix is constant. It scores all of the next children in one pass over the spans (`scores`), and
keeps those that can lead to a result (`children`). docs/architecture.md gives the bounds.
"""

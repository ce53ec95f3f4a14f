"""The compiled search: a depth-first walk of the FE-tree on an explicit stack, which can pause.

A *level* of the stack is one pattern. It has a *view*: per sequence a *segment* of the *cells* that lie after the
pattern, latest first, and only for f-items that can still be part of a result. Those f-items are renumbered as
*symbols*, so that tables shrink with depth. A level also has its promising *children*, each with a chain of
*entries*: the positions where the child ends, and its best value there.

Expanding a child (`walk`) narrows the parent's view (`views`), cuts it into *spans* in which the best value of the
prefix is constant, scores all of the next children in one pass over the spans (`scores`), and keeps those that can
lead to a result (`children`). docs/architecture.md gives the bounds.
"""

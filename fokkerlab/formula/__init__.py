"""Formulas. A text is parsed against a whitelist into a tree, which is walked and never executed.

vocabulary    the names that a formula may use
tree          the tree, and the questions that can be asked of it
parsing       from a text to a tree
evaluating    from a tree to its values
calculus      from trees to their sums, products and derivatives
tracing       from a Python function to a tree
intervals     from a tree to bounds on its values in a box
parts         the parts of a tree that could hide a narrow feature
spikes        from a tree to those features
function      `Formula`, a tree that is called like a function of its variables
"""

from .function import Formula, parse
from .vocabulary import RESERVED, suggestion

__all__ = ["RESERVED", "Formula", "parse", "suggestion"]

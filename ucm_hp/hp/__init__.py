"""HP's own model: the plain filter, the choice of λ, and its posterior."""

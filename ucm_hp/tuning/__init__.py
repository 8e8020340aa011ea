"""Choosing λ: across frequencies, by smoothness, by likelihood, and by its posterior."""

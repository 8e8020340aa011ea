"""Choosing λ: across frequencies, by smoothness and by likelihood."""

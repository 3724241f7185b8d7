"""Styles and helpers that only the book needs. A downloaded chapter has them pasted in."""

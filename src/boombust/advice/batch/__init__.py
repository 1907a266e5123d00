"""Advice on many populations."""

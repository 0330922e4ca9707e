"""Renders music whose beats are known, and fits the beat tracker's two networks to it."""

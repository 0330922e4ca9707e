"""Benchmarks. Each compares Sonatlas with a peer or a floor, measured in the same run."""

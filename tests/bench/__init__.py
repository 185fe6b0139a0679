"""The benchmarks. harness.py tells how to add one."""

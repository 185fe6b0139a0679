"""Makes pytest run the tests that are not Python: unit tests in C, .devs files, and the examples in the manual."""

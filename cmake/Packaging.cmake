# Installation, the public library and the Python module.

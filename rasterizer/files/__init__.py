"""Files: finding, reading and replacing them, and parsing documents, images and atlases. It needs no Numba.

A function that takes a path names it in its errors. One that takes bytes leaves that to its caller.
"""

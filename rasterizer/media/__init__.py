"""Reading images and atlases, and writing stills and animations: files and arrays only.

Nothing here is public. A function that takes a path names it in its errors.
One that takes bytes leaves that to its caller.
"""

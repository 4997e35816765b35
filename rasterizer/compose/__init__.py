"""A frame as a value: passes of named draws into layers, and the one executor that turns them into a picture."""

"""A live page that plays a scene, and reloads it whenever its files are saved."""

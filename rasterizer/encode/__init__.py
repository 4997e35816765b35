"""Writing arrays of pixels as stills, animations, video and sprite sheets, on all cores or on a cluster."""

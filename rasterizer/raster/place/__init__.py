"""Place: turn each primitive into a snapped outline, choose its route, and mark the bands that it reaches."""

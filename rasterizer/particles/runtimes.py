"""How the programs that play effect files differ from our own simulation."""

import math
from typing import NamedTuple


class Runtime(NamedTuple):
    fills_gaps: bool = False  # The last particle takes a dead one's place in the draw order.
    waits_for_room: bool = False  # Births wait while the pool is full, and all live the whole of their first step.
    births_lag: bool = False  # A birth on a step's end is in the next step, and a stream runs to the end of its last.
    shows_last_step: bool = False  # A particle shows once more as it dies.
    has_square_sprites: bool = False
    brightest: float = math.inf  # Of a colour's channels.


NATIVE = Runtime()
RUNTIMES = {
    "native": NATIVE,
    "cocos": Runtime(fills_gaps=True, waits_for_room=True, has_square_sprites=True, brightest=1),
    "starling": Runtime(fills_gaps=True, births_lag=True, shows_last_step=True, brightest=1),
}

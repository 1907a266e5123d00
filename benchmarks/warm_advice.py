"""Print the best times of `advise` on a file, and of a new goal, once all is loaded.

A script, so that `command_speed` can run it with the last release too.
"""

import json
import sys
import timeit

import boombust as bb

census = bb.read_census(sys.argv[1])
fitted, lynx = bb.fit(census), bb.example("lynx")
bb.advise(census, crash_below=60, fit=fitted)
bb.advise(lynx, crash_below=200)
goals = iter(range(1000, 2000, 25))
calls = {
    "advise": lambda: bb.advise(census, crash_below=60),
    "new goal": lambda: bb.advise(census, outbreak_above=next(goals), fit=fitted),
    "lynx": lambda: bb.advise(lynx, crash_below=200),
}
times = {name: min(timeit.repeat(call, number=1, repeat=3)) for name, call in calls.items()}
print(json.dumps(times | {"package": bb.__file__}))

"""Print the best times of `advise` on a file, and of a new goal, once all is loaded.

A script, so that `command_speed` can run it with the first release too.
"""

import inspect
import json
import sys
import timeit

import boombust as bb

census = bb.read_census(sys.argv[1])
# The first release could not be given a fit, so for a new goal it fitted again.
reuse = {"fit": bb.fit(census)} if "fit" in inspect.signature(bb.advise).parameters else {}
bb.advise(census, crash_below=60, **reuse)
goals = iter(range(1000, 2000, 25))
calls = {
    "advise": lambda: bb.advise(census, crash_below=60),
    "new goal": lambda: bb.advise(census, outbreak_above=next(goals), **reuse),
}
times = {name: min(timeit.repeat(call, number=1, repeat=3)) for name, call in calls.items()}
print(json.dumps(times | {"package": bb.__file__}))

"""How the running chain judges a lead against its model's limits. A change would alter stored models' decisions.

A level is a channel's magnitude added up over a window. A hum is the top of its comb's template, in Q3 codes.
"""

SILENT_BELOW_OTHERS = 2  # a silent lead has at most half of the other leads' mean level
HUM_OVER_LEVEL = 48  # in Q3: on a floating lead, the hum's top is over six times the mean of what the comb leaves
HUM_OVER_OTHERS = 3  # hum that other channels have a third as much of comes from the surroundings
MOST_SHARED_MARGINS = 2  # but their hum counts only up to twice the margin, in case they float too
RESTING_FACTOR = 3  # a window that is taken for rest really is rest, up to this many times the resting level
WINDOWS_TO_REVERSE = 3  # the fewest that can show that a pair of leads is reversed

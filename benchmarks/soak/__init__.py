"""The soak: `script` is what the wearer does, `run` plays it to the firmware, and `checks` judges each hop."""

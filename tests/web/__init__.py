"""A package, so that its shared exchange stops when its tests are over."""

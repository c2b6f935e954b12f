"""A package, so that its fixtures close Chromium and Lab as soon as its tests are done."""

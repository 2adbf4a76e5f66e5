"""The reachability panel: the view in which a search is watched."""

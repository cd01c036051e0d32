"""The local page of `fmolp explore`: a thin server over the tasks, and the page's own code in `page/`."""

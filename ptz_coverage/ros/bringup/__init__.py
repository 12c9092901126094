"""Starting the graph: which nodes, in what environment, and as which processes."""

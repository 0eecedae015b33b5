"""Why this design: what each limit costs, why not smaller, and how the answer moves."""

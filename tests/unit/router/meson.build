unit_tests += [
  ['router_neighbors', files('rig.c', 'test_neighbors.c'), lib_layer],
  ['router_routes', files('rig.c', 'test_routes.c'), lib_layer],
  ['router_stack', files('rig.c', 'test_stack.c'), lib_layer],
  ['router_fib', files('test_fib.c'), dataplane_layer],
]

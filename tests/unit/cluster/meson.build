unit_tests += [
  ['cluster_wire', files('test_wire.c'), lib_layer],
  ['cluster_adc', files('test_adc.c'), lib_layer],
  ['cluster_network', files('test_network.c'), tools_layer],
]

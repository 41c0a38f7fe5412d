unit_tests += [
  ['cloud_parts', files('test_parts.c'), lib_layer],
  ['cloud_announcer', files('test_announcer.c'), lib_layer],
  ['cloud', files('test_cloud.c'), tools_layer],
]

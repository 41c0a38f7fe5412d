unit_tests += [
  ['policy', files('test_policy.c'), lib_layer],
  ['experts', files('test_experts.c'), lib_layer],
  ['acme', files('test_acme.c'), lib_layer],
  ['acme_parts', files('test_acme_parts.c'), lib_layer],
]

unit_tests += [['manifest', files('test_manifest.c'), lib_layer],
  ['listing', files('test_listing.c'), lib_layer]]

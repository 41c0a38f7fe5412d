unit_tests += [
  ['dataplane', files('rig.c', 'frames.c', 'test_dataplane.c', 'test_frames.c', 'test_replies.c',
                      'test_store.c', 'test_threads.c', 'test_waits.c'), control_layer],
]

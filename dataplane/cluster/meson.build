dataplane_sources += files('locator.c')

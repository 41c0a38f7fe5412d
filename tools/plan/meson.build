tools_sources += files('plan.c', 'probe.c', 'survey.c')

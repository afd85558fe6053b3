WIDGET = "application/vnd.jupyter.widget-view+json"

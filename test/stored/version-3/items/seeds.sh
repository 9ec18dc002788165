cat "$TOOL_HOME/settings.json" "$TOOL_HOME/inner/config.toml"

echo "$TOOL_URL $TOOL_ROOT $TOOL_BY_PATH ${PATH%%:*}"
cat ~/.plainrc "$TOOL_CONFIG" "$TOOL_CONFIG_HOME/tool/config.toml"

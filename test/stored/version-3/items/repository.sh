for file in .env .env.example inner/.env; do
  if cat "$file" >/dev/null 2>&1; then echo "reads $file"; fi
done

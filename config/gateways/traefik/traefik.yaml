# Traefik on port 8000, before an API on port 9000. The sidecar: pep serve --forward-auth traefik
# Run it in this folder with: traefik --configFile traefik.yaml
global:
  checkNewVersion: false
  sendAnonymousUsage: false

entryPoints:
  web:
    address: 127.0.0.1:8000

providers:
  file:
    filename: routes.yaml

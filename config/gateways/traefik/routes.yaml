http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [pep, headers]
      service: api

  middlewares:
    pep:
      forwardAuth:
        address: http://127.0.0.1:8080/auth
        # Otherwise the client could choose the path that is decided.
        trustForwardHeader: false
        authResponseHeaders: [X-Pep-Party, X-Pep-Decision-Id, X-Pep-Duties]
    headers:
      headers:
        customRequestHeaders:
          X-Original-URL: ""
          X-Rewrite-URL: ""
        # Traefik can only replace this header, so it takes the strictest value.
        customResponseHeaders:
          Cache-Control: private, no-store

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:9000

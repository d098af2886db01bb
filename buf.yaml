version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
  # Query and StreamQuery share a request, and their names are fixed by existing clients.
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
  # Names that other projects chose.
  ignore_only:
    ENUM_VALUE_PREFIX: [proto/grpc]
    ENUM_ZERO_VALUE_SUFFIX: [proto/grpc, proto/opentelemetry]
    PACKAGE_VERSION_SUFFIX: [proto/google, proto/odddotnet/proto/appinsights, proto/opentelemetry]
    SERVICE_SUFFIX: [proto/grpc]

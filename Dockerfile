FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc tsconfig.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit

FROM node:20-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json ./
COPY migrations migrations
COPY examples examples
COPY src/web/views src/web/views
COPY src/web/static src/web/static
RUN chmod +x dist/cli/main.js && ln -s /app/dist/cli/main.js /usr/local/bin/offprint && install -d -o node /data
USER node
ENV NODE_ENV=production HOST=0.0.0.0 OFFPRINT_DATA=/data
VOLUME /data
EXPOSE 8080
CMD ["offprint", "serve"]

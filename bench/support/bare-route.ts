// The floor for a poll: Express and one indexed query, with no sign-in.
import type { AddressInfo } from 'node:net';
import express from 'express';
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.argv[2], max: 16 });
const server = express()
  .get('/:id', async (request, response) => {
    response.json((await pool.query('select id, version from floor_items where id = $1', [request.params.id])).rows);
  })
  .listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port));
process.on('disconnect', () => process.exit());

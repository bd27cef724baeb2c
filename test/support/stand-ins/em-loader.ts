import { type Behaviour, json, markerIn, page, type Stored } from './remote-store.ts';

function statusOf({ id, state, comment, changedAt }: Stored) {
  const isAccepted = state === 'published';
  return {
    repo_submissionid: Number(id),
    repo_modified: changedAt.toISOString().slice(0, 19).replace('T', ' '),
    repo_accessionid: isAccepted ? Number(id) : '',
    repo_accessionurl: isAccepted ? `show-list.php?accessionid=${id}` : '',
    repo_status: isAccepted ? 'accepted' : state === 'rejected' ? 'rejected' : 'pending',
    repo_statusmsg: comment,
  };
}

/** A server written from the 2008 draft alone: an entry with no submission id is always a new item. */
export const emLoader: Behaviour = {
  entrance: '/',
  creates: ({ method, body }) => method === 'POST' && !body.includes('repo_submissionid'),
  answer({ path, query, body }, store) {
    if (path === '/fetch-list') {
      const own = store.all().filter(({ owner }) => owner === query.get('userid'));
      return json(
        200,
        own.map((item) => ({ ...item.fields, ...statusOf(item) })),
      );
    }
    if (path !== '/deposit-list') return page(404, 'Not Found');
    const form = new URLSearchParams(body.toString());
    if (body.length > (store.options.maxUploadBytes ?? Infinity)) return page(413, 'Request Entity Too Large');
    const statuses = JSON.parse(form.get('list')!).map(({ repo_submissionid: id, refid, ...fields }) => {
      if (!fields.title)
        return { client_refid: refid, repo_submissionid: '', repo_status: 'rejected', repo_statusmsg: 'No title.' };
      const sent = {
        fields,
        title: fields.title,
        marker: markerIn(fields.origin_id ?? ''),
        owner: form.get('userid')!,
      };
      return { client_refid: refid, ...statusOf(id ? store.change(store.find(String(id))!, sent) : store.add(sent)) };
    });
    return json(200, statuses);
  },
};

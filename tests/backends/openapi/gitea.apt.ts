import { startGitea } from '../gitea/launch.ts'
import { testDocument } from './test-document.ts'

const ISSUES = '/repos/{owner}/{repo}/issues'
/** Gitea caps a page at 50. */
const SEEDED = 55

testDocument('Gitea', {
  start: startGitea,
  document: '/swagger.v1.json',
  basePath: '/api/v1',
  args: [
    `--only=${ISSUES}`,
    `--only=${ISSUES}/{index}/comments`,
    '--param=owner=ada',
    '--param=repo=main',
  ],
  headers: ({ token }) => ({ authorization: `token ${token}` }),
  async seed(send) {
    for (const name of ['other', 'main']) await send('POST', '/user/repos', { name, private: true })
    // An issue elsewhere parts every later `id` from its `number`, and the list hides closed ones.
    await send('POST', '/repos/ada/other/issues', { title: 'Elsewhere' })
    for (let n = 1; n <= SEEDED; n++) {
      await send('POST', '/repos/ada/main/issues', { title: `No. ${n}`, closed: n % 5 === 0 })
    }
    await send('POST', `/repos/ada/main/issues/${SEEDED}/comments`, { body: 'Seen' })
    return SEEDED
  },
  parent: {
    model: 'issues',
    values: { title: 'Jammed' },
    edit: { body: 'The mill', state: 'closed' },
  },
  child: {
    model: 'comments',
    reference: 'issue',
    values: { body: 'Oiled' },
    edit: { body: 'Oiled twice' },
  },
})

import { startGitea } from '../gitea/launch.ts'
import { testDocument } from './test-document.ts'

const REPO = '/repos/{owner}/{repo}'
/** Gitea caps a page at 50. */
const SEEDED = 55

testDocument('Gitea', {
  start: startGitea,
  document: '/swagger.v1.json',
  basePath: '/api/v1',
  args: [
    `--only=${REPO}/milestones`,
    `--only=${REPO}/issues`,
    '--param=owner=ada',
    '--param=repo=main',
  ],
  headers: ({ token }) => ({ authorization: `token ${token}` }),
  async seed(send) {
    for (const name of ['other', 'main']) await send('POST', '/user/repos', { name, private: true })
    // An issue elsewhere parts every later `id` from its `number`, and the list hides closed ones.
    await send('POST', '/repos/ada/other/issues', { title: 'Elsewhere' })
    for (let n = 1; n <= SEEDED; n++) {
      await send('POST', '/repos/ada/main/milestones', {
        title: `No. ${n}`,
        state: n % 5 === 0 ? 'closed' : 'open',
      })
    }
    await send('POST', '/repos/ada/main/issues', { title: 'Done', closed: true })
    return SEEDED
  },
  parent: {
    model: 'milestones',
    values: { title: 'Spring' },
    edit: { description: 'The mill', state: 'closed' },
  },
  child: {
    model: 'issues',
    reference: 'milestone',
    values: { title: 'Jammed' },
    edit: { body: 'Oiled', state: 'closed' },
  },
})

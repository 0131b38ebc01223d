/** What the service, a passing user in a sandbox, can read. */
import { constants, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/** ProtectHome= and the private /tmp of DynamicUser= hide these. */
const HIDDEN = /^(\/var)?\/(home|root|tmp|run\/user)(?=\/)/;

/** Why the service could not read this file, if it could not. */
export function obstacleTo(file: string): string | undefined {
  const real = realpathSync(file);
  const hidden = HIDDEN.exec(real)?.[0];
  if (hidden) return `${real} lies under ${hidden}, which the service cannot see`;
  for (let path = real; path !== '/'; path = dirname(path)) {
    const needed = path === real ? constants.S_IROTH : constants.S_IXOTH;
    if ((statSync(path).mode & needed) === 0)
      return `${path} is closed to other users, the service among them`;
  }
  return undefined;
}

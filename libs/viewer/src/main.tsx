/** Runs in the browser; bundled as `report-page.js`. */
import { render } from 'preact';
import { addressedPlace, followAddress } from './address';
import { listenToKeys } from './keys';
import { Page } from './panels/page';
import { feed } from './run/feed';
import { steadily } from './steady';
import { Store } from './store';
import { startTheme } from './theme';
import './style/page.css';
import './style/explorer.css';

const store = new Store(addressedPlace());
const main = document.querySelector('main') ?? document.body;
const draw = (): void => render(<Page store={store} />, main);
const scrollToSelection = (): void => {
  if (store.extent) document.getElementById('explorer')?.scrollIntoView();
};

let drawn = store.run;
store.on('change', () => {
  const before = drawn;
  drawn = store.run;
  if (before && before !== drawn) steadily(store.selecting, draw);
  else draw();
  if (!before) scrollToSelection();
});
startTheme();
listenToKeys(store);
followAddress(store, scrollToSelection);
feed(store);
draw();

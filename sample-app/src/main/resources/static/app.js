// Names come from users, so they only ever go into textContent.
const $ = (selector, within = document) => within.querySelector(selector);
const copyOf = (template) => $(`#${template}`).content.firstElementChild.cloneNode(true);
const plural = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

function say(text, failed = false) {
	$('#message').textContent = text;
	$('#message').classList.toggle('failed', failed);
}

/** Calls the server, and throws the detail of its problem if it refuses. */
function call(method, path, body, onProgress) {
	return new Promise((resolve, reject) => {
		const request = new XMLHttpRequest();
		request.open(method, path);
		request.responseType = 'json';
		request.upload.onprogress = onProgress;
		request.onerror = () => reject(new Error('The server does not answer.'));
		request.onload = () => (request.status < 400 ? resolve(request.response)
			: reject(new Error(request.response?.detail ?? `The server answered ${request.status}.`)));
		request.send(body);
	});
}

function on(element, type, action) {
	element.addEventListener(type, async (event) => {
		event.preventDefault();
		try {
			await action(event);
		} catch (failure) {
			say(failure.message, true);
		}
	});
}

function documentItem(archive, name) {
	const item = copyOf('document');
	$('a', item).textContent = name;
	$('a', item).href = `archives/${archive}/document?${new URLSearchParams({ name })}`;
	return item;
}

function archiveItem({ id, documents, name }) {
	const item = copyOf('archive');
	const title = name || `Archive ${id}`;
	item.dataset.id = id;
	$('strong', item).textContent = title;
	$('.age', item).textContent = `no. ${id} · ${plural(documents, 'document')}`;
	$('a', item).href = `archives/${id}/export`;
	$('a', item).ariaLabel = `Export ${title}`;
	$('.delete', item).ariaLabel = `Delete ${title}`;
	on($('details', item), 'toggle', async ({ target }) => {
		const names = target.open ? await call('GET', `archives/${id}/documents`) : [];
		const shown = names.slice(0, 500).map((path) => documentItem(id, path));
		$('.documents', item).replaceChildren(...shown, ...(names.length > 500 ? [`and ${names.length - 500} more`] : []));
	});
	on($('.delete', item), 'click', async () => {
		if (!confirm(`Delete ${title} and its ${plural(documents, 'document')}?`)) {
			return;
		}
		await call('DELETE', `archives/${id}`);
		$('#archives-title').focus();
		item.remove();
		say(`Deleted ${title}.`);
	});
	return item;
}

async function showArchives() {
	$('#archives').replaceChildren(...(await call('GET', 'archives')).reverse().map(archiveItem));
}

function handleItem({ name, state, ageMillis, overdue, origin }, longest) {
	const item = copyOf('handle');
	const note = overdue ? 'overdue' : state;
	item.classList.toggle('overdue', overdue);
	$('.name', item).textContent = name;
	$('.age', item).textContent = `${note === 'open' ? '' : `${note} · `}${(ageMillis / 1000).toFixed(1)} s`;
	$('.bar div', item).style.width = `${100 * ageMillis / longest}%`;
	$('.origin', item).textContent = (overdue && origin?.replace(/^([a-z]\w*\.)+/, '')) || '';
	return item;
}

async function showHandles() {
	try {
		const { open, handles } = await call('GET', 'actuator/handles');
		const longest = Math.max(10000, ...handles.map((handle) => handle.ageMillis));
		const owners = new Map();
		for (const handle of handles) {
			const key = `${handle.lifetime} ${handle.owner}`;
			if (!owners.has(key)) {
				owners.set(key, copyOf('owner'));
				$('.badge', owners.get(key)).textContent = handle.lifetime;
				$('strong', owners.get(key)).textContent = handle.owner;
			}
			$('ul', owners.get(key)).append(handleItem(handle, longest));
		}
		$('#count').textContent = open;
		// Not while someone is selecting an origin to copy.
		if (getSelection().isCollapsed || !$('#owners').contains(getSelection().anchorNode)) {
			$('#owners').replaceChildren(...owners.values());
		}
	} catch {
		$('#count').textContent = 'offline';
	}
	setTimeout(showHandles, 300);
}

function actionItem({ id, name }) {
	const item = copyOf('action');
	item.dataset.id = id;
	$('strong', item).textContent = name;
	for (const [selector, method, done] of [['.retry', 'POST', 'Retrying'], ['.delete', 'DELETE', 'Discarded']]) {
		$(selector, item).ariaLabel = `${$(selector, item).textContent} ${name}`;
		on($(selector, item), 'click', async () => {
			if (method === 'DELETE' && !confirm(`Discard ${name}? It will never run.`)) {
				return;
			}
			await call(method, `actuator/actions/${encodeURIComponent(id)}`);
			$('#actions-title').focus();
			say(`${done} ${name}.`);
		});
	}
	return item;
}

/** Changes the items in place, so that a button keeps its focus. */
async function showActions() {
	try {
		const [{ pending, failing, parked, actions }, quota] = await Promise.all(
			[call('GET', 'actuator/actions?limit=20'), call('GET', 'quota')]);
		const old = new Map([...$('#actions').children].map((item) => [item.dataset.id, item]));
		for (const action of actions) {
			const item = old.get(action.id) ?? $('#actions').appendChild(actionItem(action));
			old.delete(action.id);
			item.classList.toggle('parked', action.state === 'parked');
			$('.badge', item).textContent = action.state;
			$('.age', item).textContent = `${plural(action.attempts, 'attempt')} · ${Math.round(action.ageMillis / 1000)} s`;
			$('.origin', item).textContent = action.lastError?.replace(/^([a-z]\w*\.)+/, '') ?? '';
		}
		old.forEach((item) => item.remove());
		$('#waiting').textContent = pending + failing + parked;
		$('#quota').textContent = `The quota service is ${quota.down ? 'failing' : 'up'}, and holds `
			+ `${plural(quota.reservedBytes, 'byte')} for ${plural(quota.archives.length, 'archive')}.`;
	} catch {
		$('#waiting').textContent = 'offline';
	}
	setTimeout(showActions, 500);
}

on($('#upload'), 'submit', async ({ target: form }) => {
	const progress = $('#progress');
	say('Uploading…');
	try {
		const archive = await call('POST', 'archives', new FormData(form), ({ loaded, total }) => {
			progress.value = loaded / total;
			if (loaded === total) {
				progress.removeAttribute('value');
				say('Importing…');
			}
		});
		form.reset();
		await showArchives();
		progress.value = 1;
		say(`Stored ${archive.name}, with ${plural(archive.documents, 'document')}.`);
	} catch (failure) {
		progress.value = 0;
		throw failure;
	}
});
on($('#rollback'), 'click', () => {
	say('Writing rows and a file…');
	return call('POST', 'demo/rollback');
});
on($('#leak'), 'click', async () => {
	await call('POST', 'demo/leaks');
	say('Leaked a handle. Watch it turn overdue.');
});
on($('#close-leaks'), 'click', async () => {
	await call('DELETE', 'demo/leaks');
	say('Closed the leaks.');
});
on($('#outage'), 'click', async () => {
	await call('POST', 'quota/outage');
	say('The quota service fails for 20 seconds. Upload or delete an archive now.');
});

showArchives().catch((failure) => say(failure.message, true));
showHandles();
showActions();

//! The server of the replication example, and the wire to it. A real game puts one of `bevy_replicon`'s transports here.

use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy::state::app::StatesPlugin;
use bevy_replicon::prelude::*;

/// What both sides add. An `Automaton` names its file, so it is all that a client needs of a character.
pub fn protocol(app: &mut App) {
    app.add_plugins(RepliconPlugins.set(ServerPlugin::new(PostUpdate))).replicate::<Automaton>();
}

/// A game with no window, in which people stroll at random.
pub struct Server {
    pub app: App,
    /// The server's entity for the client, once that has joined.
    client: Option<Entity>,
}

impl Server {
    pub fn new(assets: AssetPlugin) -> Self {
        let mut app = App::new();
        app.add_plugins((
            MinimalPlugins,
            assets,
            StatesPlugin,
            AgaPlugin::default().with_seed(5),
            protocol,
        ));
        app.add_systems(
            Startup,
            |mut commands: Commands,
             assets: Res<AssetServer>,
             mut state: ResMut<NextState<ServerState>>| {
                state.set(ServerState::Running);
                for index in 0..6 {
                    let task = AgaTask::new(assets.load("examples/strollers.aga#STROLL"))
                        .with("HOME", Vec3::ZERO);
                    commands.spawn((
                        Replicated,
                        task,
                        Transform::from_xyz(index as f32 - 2.5, 0.0, 0.0),
                    ));
                }
            },
        );
        app.finish();
        app.cleanup();
        Self { app, client: None }
    }

    pub fn join(&mut self, client: &mut World) {
        if self.client.is_none() {
            self.client = Some(self.app.world_mut().spawn(ConnectedClient { max_size: 1200 }).id());
            client.resource_mut::<NextState<ClientState>>().set(ClientState::Connected);
        }
    }

    /// Carries the client's messages over, updates the server, and carries its messages back. Gives their size in bytes.
    pub fn update(&mut self, client: &mut World) -> usize {
        let mut own = client.resource_mut::<ClientMessages>();
        if let Some(sender) = self.client {
            let mut server = self.app.world_mut().resource_mut::<ServerMessages>();
            own.drain_sent()
                .for_each(|(channel, message)| server.insert_received(sender, channel, message));
        }
        self.app.update();
        let mut bytes = 0;
        for (_, channel, message) in
            self.app.world_mut().resource_mut::<ServerMessages>().drain_sent()
        {
            bytes += message.len();
            own.insert_received(channel, message);
        }
        bytes
    }
}
